# @package _global_
detector:
  people_height: 40
  people_every_s: 0.16
  search_every_s: 0.8
  ball_crops: 1
  crop_size: 128
calibration:
  check_every_s: 2.0
