"""What a viewer shows of a job, as arrays. Nothing here needs Blender, so it can be worked out beside it."""
