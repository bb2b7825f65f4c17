# The stack of pyproject.toml from conda-forge. After creating it, run: pip install --no-deps .
name: tcl-workbench
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9
  - charset-normalizer>=3.4
  - clarabel>=0.10
  - cloudpickle>=3.0
  - cvxpy>=1.6
  - highspy>=1.10
  - ipywidgets>=8.1,<9
  - jinja2>=3.1
  - jupyterlab>=4.4,<5
  - lazy-loader>=0.4
  - matplotlib>=3.10
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - plotly>=6.1,<8
  - psutil>=5.9
  - pvlib>=0.13
  - python-dateutil>=2.9
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - traitlets>=5.14
  - voila>=0.5.8,<0.6
  - cvxopt
  - cddlib
  - c-compiler
  - pip
  - pip:
      - pycddlib>=3
      - pypoman==2.0.0
