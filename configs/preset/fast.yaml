# @package _global_
deblock: false
tracking:
  shirt_every_s: 1.2
detector:
  people_height: 34
  crop_height: 38
  people_every_s: 0.32
  whole_every_s: 3.2
  search_every_s: 1.2
  look_every_s: 0.08
  ball_crops: 1
  ball_every_s: 0.32
  crop_size: 96
  motion_height: 42
  motion_patches: 14
  stirs_every_s: 0.64
calibration:
  check_every_s: 2.0
  paint_every_s: 0.2
