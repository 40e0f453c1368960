kind: dask
address: null # a scheduler, as tcp://HOST:8786; by default a cluster is started on this machine
workers: null # of that local cluster; all cores
