"""Hydra config groups, one per stage, and the presets. The typed defaults are in `pipeline.config`."""
