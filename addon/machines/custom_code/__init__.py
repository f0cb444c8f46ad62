"""A machine's own code: what runs at the start, at each layer and at the end of a job.

`filled.fill_code` fills all of it in, once the job is planned and its figures are known. The checks and the file both
use that one result. A new placeholder goes into a table of `placeholders.py`.
"""
