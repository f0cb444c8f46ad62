"""From a Toolpath to timed joint motion. `planner` is the way in."""
