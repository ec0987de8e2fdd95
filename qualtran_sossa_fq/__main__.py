from qualtran_sossa_fq.cli import main

raise SystemExit(main())
