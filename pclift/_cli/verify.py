"""`pclift verify`."""

from argparse import Namespace

from pclift._certificate.claim import parse_any_claim, read_file
from pclift._certificate.limits import MAX_BYTES
from pclift._cli.console import ExitCode, claim_lines, claim_values, read_standard_input, say_fields, say_json


def run_verify(arguments: Namespace) -> ExitCode:
    """Check the proof, and print what it proves and of which system."""
    claim = parse_any_claim(
        read_standard_input(MAX_BYTES) if arguments.file == "-" else read_file(arguments.file)
    )
    claim.check()
    if arguments.json:
        say_json(**claim_values(claim), kind=claim.kind)
    else:
        say_fields(**claim.check_lines(), **claim_lines(claim), **claim.witness_lines())
    return ExitCode.DONE
