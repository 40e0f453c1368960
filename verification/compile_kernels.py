"""Compile the solvers' kernels on two cores: `python -m verification.compile_kernels`.

On a cold cache, each of pytest's workers would otherwise compile every kernel for itself.
"""

from concurrent.futures import ProcessPoolExecutor

from verification.studies import plan

LAUNCHED = {"spacecraft.v_inf_km_s": 1}
# Each process takes whole modules of shaping/core, so that no two write the same file of the cache.
FIXED_MESHES = [{}, LAUNCHED, {"method": "hodographic"}, {"method": "hodographic"} | LAUNCHED]
ADAPTIVE_MESHES = [
    {"spacecraft": "electric"},
    {"spacecraft": "electric", "route.flybys": ["venus"]},
]


def compile_for(studies):
    for settings in studies:
        plan(settings).method.prepare()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, [FIXED_MESHES, ADAPTIVE_MESHES]))
