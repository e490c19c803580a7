"""The papers' tables, computed again. Published figures stand here only to be printed beside ours."""

from revatlas.reproduce import curtis_perkowski, miller_dueck, miller_maslov, susam_altun

TABLES = miller_dueck.TABLES | susam_altun.TABLES | curtis_perkowski.TABLES | miller_maslov.TABLES
