# @package _global_
detector:
  people_height: 54
  people_every_s: 0
  search_every_s: 0.12
calibration:
  check_every_s: 0.4
