"""`python -m cifc.compiler`, the same as the `cifc` command."""

from cifc.compiler.cli.main import main

raise SystemExit(main())
