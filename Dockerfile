FROM python:3.12-slim

# Numba keeps code for one kind of processor. "generic" lets the image's kernels load on any host.
ENV BACKLOAD_CACHE_DIR=/var/cache/backload NUMBA_CPU_NAME=generic PYTHONUNBUFFERED=1

COPY pyproject.toml constraints.txt README.md /src/
COPY backload /src/backload
# Numba knows a source file by its time, of which an image layer keeps only the whole seconds.
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && package=$(python -P -c "import backload; print(backload.__path__[0])") \
    && find "$package" -name '*.py' -exec touch -d 2026-01-01 {} + \
    && python -m compileall -q "$package" \
    && useradd --create-home --uid 10001 backload \
    && install -d -o backload "$BACKLOAD_CACHE_DIR"

USER backload
WORKDIR /home/backload
RUN python -c "from backload.solver.planner import warm_up; warm_up()"

EXPOSE 8000
ENTRYPOINT ["backload"]
CMD ["api", "--host", "0.0.0.0"]
