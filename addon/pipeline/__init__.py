"""From a job to a checked file, stage by stage. `run` is the way in."""
