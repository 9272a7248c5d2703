# @package _global_
detector:
  ensemble: true
  people_height: 46
  crop_height: 46
  people_every_s: 0.08
  whole_every_s: 0.64
  search_every_s: 0.48
  motion_every_s: 0
  stirs_every_s: 0
  motion_patches: 20
  ball_every_s: 0
  ball_crops: 3
calibration:
  check_every_s: 0.4
  paint_every_s: 0
