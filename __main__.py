"""`python -m lamina`."""

from .addon.cli import main

raise SystemExit(main())
