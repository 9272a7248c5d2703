# @package _global_
detector:
  people_height: 46
  people_every_s: 0.08
  search_every_s: 0.16
  ball_crops: 3
  crop_size: 192
calibration:
  check_every_s: 0.4
