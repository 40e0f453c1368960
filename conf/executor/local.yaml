kind: local
workers: null # all cores
