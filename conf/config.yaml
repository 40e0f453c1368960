# One study. Choose an option of a group with GROUP=OPTION, and set any key with KEY=VALUE.
defaults:
  - _self_
  - method: bspline # above target, because Hydra reads upward and a basis depends on the target
  - origin: earth
  - target: mars
  - spline: default
  - solver: newton
  - thruster: null # above spacecraft, because spacecraft=solar chooses one
  - spacecraft: ideal
  - launch: none
  - route: direct
  - grid: coarse
  - optional window: ${origin}_${target}_${grid} # the paper's ranges, where it has them
  - executor: local
  - preset: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

refine: # solve the best opportunities again, with a larger spline and free dates
  enabled: null # by default, for a route over ranges of dates
  opportunities: 5
  nc: 80

polish: # take the best transfers to optimal control, with the engine on or off
  enabled: null # by default, under a thrust limit
  time_limit_s: 300 # for each transfer

outage: # missed thrust: the engine fails at dates all along the best polished flight
  days: null # for this long
  max_late_days: 365 # a later arrival is no recovery

report:
  enabled: true
  format: png # or pdf, svg
  launch_period_days: 21 # consecutive days on which to launch

tracking:
  enabled: true
  uri: null # an MLflow server; by default $MLFLOW_TRACKING_URI, or else outputs/mlflow.db
  experiment: ${usually:${default_experiment:}}

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  job:
    name: studyrunner
  output_subdir: null # Hydra would write it even into a directory that the study then refuses
