# @package _global_
detector:
  ensemble: true
  whole_every_s: 0.96
  search_every_s: 0.48
  motion_every_s: 0
  stirs_every_s: 0
  ball_every_s: 0
  ball_crops: 3
calibration:
  check_every_s: 0.4
  paint_every_s: 0
