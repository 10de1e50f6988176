"""The mathematics of the joints' wear.

From half a minute of samples:

    slices, jacobian      means over fifths of a second, and how a force at the tool loads each joint
    controller_model      the friction and the load in the controller's target; `mounting` finds which way is down
    separation            each joint's friction, apart from forces at the tool
    outside_force         what those forces are: a part that is not declared, or pressing on work
    ripple, texture       what is left of each joint's torque: ripple, tight spots and erratic friction
    vibration             how much of its jitter is not its own

Over months:

    friction_model        how a joint's friction depends on load, speed and temperature
    baseline              a sign's healthy level, with an offset for each job; `envelope` is that of a spectrum
    attribution           which joints have changed, and how much of a change is a force
    trend                 when a rising sign may reach its limit

After the papers: `stress`, `stress_curve`, `stress_threshold` and `gearbox`.
"""
