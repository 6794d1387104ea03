# An install without CUDA, and the jobs' environment under `--sdm conda`. See docs/running.md.
# pip's versions are those of constraints.txt.
channels: [conda-forge]
dependencies:
  - python=3.11
  # One release behind: conda-forge lacks the next torchvision, and PyPI's does not load without CUDA.
  - pytorch-cpu=2.13.0
  - torchvision=0.28.0
  - pip
  - pip:
      - chardet==7.8.0
      - clevercsv==0.8.5
      - faiss-cpu==1.15.1; sys_platform == "darwin"
      - faiss-cpu==1.16.1; sys_platform != "darwin"
      - filelock==4.6.1
      - huggingface_hub==2.8.0
      - Jinja2==3.1.6
      - llvmlite==0.50.0
      - markdown-it-py==4.4.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - Pygments==2.21.0
      - PyWavelets==1.9.0
      - PyYAML==6.0.5
      - requests==2.34.2
      - safetensors==0.8.0
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.1
      - threadpoolctl==3.8.0
      - tifffile==2026.3.3
      - timm==1.0.31
      - tqdm==4.70.2
      - typst==0.15.2
      - urllib3==2.8.1
