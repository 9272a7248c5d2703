defaults:
  - schema
  - detector: onnx
  - calibration: auto
  - tracking: motion
  - executor: local
  - preset: balanced
  - filter: default  # after the preset, whose beam is too narrow for the paper's model
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${oc.env:FOOTBALL_SWEEP_NOTES,.}
  job:
    chdir: false
  help:
    app_name: python -m pipeline
    template: |
      Football video to the ball in 3D, tracked players, an overlay and a review page.

      Examples
        python -m pipeline video=demo                    a generated match
        python -m pipeline video=match.mp4 out=DIR       the main job
        python -m pipeline video=match.mp4 preset=fast overlay=false start=1:30 end=4:00
        python -m pipeline video=frames/ fps=25          numbered images
        python -m pipeline video=rtsp://host/feed        live; also udp://, srt://, a device, or - for standard input
        python -m pipeline stills=DIR                    unrelated images
        python -m pipeline observations=DIR filter=paper the ball filter alone
        python -m pipeline archive=DIR                   every video below DIR
        python -m pipeline multicam=DIR                  several fixed cameras
        python -m pipeline run=DIR 'export=[kloppy]'     add exports to a finished run
        python -m pipeline run=DIR corrections=FILE      apply what was corrected on the review page

      Groups (group=choice)
      $APP_CONFIG_GROUPS
      Options (name=value, or in a YAML file with config=FILE)
      $CONFIG
