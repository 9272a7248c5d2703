# @package _global_
detector:
  ensemble: true
  # The ensemble alone tracks no better than `balanced`; seeing people larger does.
  people_height: 60
  crop_height: 60
  whole_every_s: 0.96
  search_every_s: 0.48
  motion_height: 54
  motion_every_s: 0
  stirs_every_s: 0
  ball_every_s: 0
  ball_crops: 3
calibration:
  check_every_s: 0.4
  paint_every_s: 0
filter:
  # Keeps the path through a half-hidden ball among the weak candidates of so many looks; 512 is no better.
  beam: 256
