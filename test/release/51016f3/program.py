"""A user's program against the Python names of 51016f3. Never edit it."""

import copy
import json
import pickle
from dataclasses import replace

import secure_uav as uav

radio = uav.Radio(10e6, 30, -60, -110, uav.Fading(20, 0.01, 0.05), receipts=False)
users = (
    uav.User("near", (120, 20), 4e6, gain_db=1, height_m=2),
    uav.User("exposed", (0, 150), 1e6),
    uav.User("far", (3000, 0), 4e6),
)
scenario = uav.Scenario(
    0.5,
    uav.Uav((0, 0), 40, 12, max_acceleration_mps2=3, max_flight_time_s=90),
    radio,
    users,
    (uav.Eavesdropper("van", (0, 150), 10, gain_db=6),),
    uav.Airspace((uav.Circle((60, 0), 10, name="crane"),)),
    eavesdropper_areas=(uav.EavesdropperArea("hotel", inside=uav.Polygon(((-90, 0), (-60, 0), (-60, 30)))),),
    collusion=True,
)
first = uav.solve(scenario, "hover")
plan = uav.solve(scenario.with_gains(users_db=-0.1), previous=first, time_limit_s=60, search_s=0.01)
plan = pickle.loads(pickle.dumps(copy.deepcopy(replace(plan, unserved=dict(plan.unserved)))))
faults = uav.verify(scenario.after(1), plan)
uav.save_plan(plan, "plan.json")
reread = uav.load_plan("plan.json")
causes = {user: reason.partition(":")[0] for user, reason in json.loads(json.dumps(plan.unserved)).items()}
