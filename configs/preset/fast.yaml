# @package _global_
detector:
  people_height: 34
  people_every_s: 0.32
  search_every_s: 1.2
  ball_crops: 1
  crop_size: 96
  ball_height: 54
  motion_height: 40
calibration:
  check_every_s: 2.0
