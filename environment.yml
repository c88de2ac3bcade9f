# FEniCSx and all else from conda-forge. From the repository's root: conda env create
name: dolfinx-lattice
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - fenics-dolfinx>=0.9,<0.12
  - petsc=*=*real*
  - petsc4py
  - mpich
  - python-gmsh
  - h5py
  - matplotlib-base
  - numba
  - numpy
  - plotly>=5
  - pydantic>=2
  - rich
  - scipy
  - typer
  - pip
  - pip:
      - .[design]
