"""Regenerate the figures and tables of docs/validation.md. A stopped job resumes where it was."""

import argparse
import sys
from pathlib import Path

from mpi4py import MPI

import beam_study
import block_study
import dogbone_study
import joint_study
import plate_study
from report import Report
from runs import Runs
from sizes import QUICK, Sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument("--quick", action="store_true", help="small models, done in seconds")
    arguments = parser.parse_args()
    if MPI.COMM_WORLD.size > 1:
        sys.exit("Run this on one rank.")
    runs, report = Runs(arguments.out / "runs"), Report(arguments.out)
    for study in (beam_study, plate_study, block_study, dogbone_study, joint_study):
        study.write(runs, QUICK if arguments.quick else Sizes(), report)
    print(f"Figures and tables.md are in {arguments.out}. Delete its runs/ to solve anew.")


if __name__ == "__main__":
    main()
