# @package _global_
detector:
  people_height: 60
  people_every_s: 0
  search_every_s: 0.12
  ball_crops: 2
calibration:
  check_every_s: 0.4
