defaults:
  - schema
  - detector: onnx
  - calibration: auto
  - tracking: motion
  - executor: local
  - preset: balanced
  - filter: default  # after the preset, whose beam is too narrow for the paper's model
  - _self_
