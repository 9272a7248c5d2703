# @package _global_
# The typed defaults are this preset.
detector: {}
