# From the origin to the target, by way of any stops. See docs/routes.md.
kind: direct
flybys: [] # up to six planets on the way, in order, as in [venus,earth]; or auto, to choose them
stops: [] # or up to eight bodies, as in [{body:earth,latest:2032-01-01},{body:Vesta,stay_days:270}]
min_altitude_km: null # above the mean radius; by default 300, and a safe distance from the giants

# With flybys=auto. See docs/surveys.md.
max_flybys: 3
planets: null # to choose from; by default, those that could help
finalists: 5 # the sequences that are solved in full
# Where a stop is found that is neither a planet nor an option of target:
path: null # first in this orbit file,
lookup: null # and then, with lookup=jpl, in JPL's Small-Body Database
# As for target=file and target=jpl:
dynamics: planets
sheet: null
frame: null
centre: null
url: ${oc.select:target.url,null}
refresh: false
