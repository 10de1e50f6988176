"""One robot's state: records in, events and Health out. No I/O and no clock; the caller says what time it is.

    health                         the snapshot, and the advice
    robot                          routes each record to the parts below
    joints   accuracy   stops      the watchers, which never import each other
    horizon                        whether an end is near, with hysteresis
    work     identity              how much it has worked; which arm it is
    samples                        validation: which rows are possible, new, and fit to be judged

It may import `adapters`, `agent.config` and `agent.prognostics`.
"""
