"""Regenerate the figures and tables of docs/validation.md. A stopped job resumes where it was."""

import argparse
import sys
from pathlib import Path

from mpi4py import MPI

import beam_study
import block_study
import dogbone_study
import estimate_study
import joint_study
import plate_study
import printed_parts
from report import Report
from runs import Runs
from sizes import QUICK, Sizes

STUDIES = {
    "beam": beam_study,
    "plate": plate_study,
    "block": block_study,
    "dogbone": dogbone_study,
    "joints": joint_study,
    "printed": printed_parts,
    "estimates": estimate_study,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument("--quick", action="store_true", help="small models, done in seconds")
    parser.add_argument("--only", choices=list(STUDIES), help="one study alone")
    arguments = parser.parse_args()
    if MPI.COMM_WORLD.size > 1:
        sys.exit("Run this on one rank.")
    runs, report = Runs(arguments.out / "runs"), Report(arguments.out)
    for study in [STUDIES[arguments.only]] if arguments.only else STUDIES.values():
        study.write(runs, QUICK if arguments.quick else Sizes(), report)
    print(f"Figures and tables.md are in {arguments.out}. Delete its runs/ to solve anew.")


if __name__ == "__main__":
    main()
