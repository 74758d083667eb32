"""Why a run or a study may mislead. Each warning has a code, which docs/warnings.md lists."""
