"""The questions that pclift answers, one folder each."""
