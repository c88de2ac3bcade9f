# Build from the repository's root: docker build -f docker/Dockerfile -t dolfinx-lattice .
ARG BASE=debian:trixie-slim

FROM ${BASE} AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates python3-venv \
    # gmsh links to OpenGL but draws nothing here. Unpacking it leaves out Mesa's drivers.
    && cd /tmp && apt-get download libgl1 libglx0 \
    && for package in *.deb; do dpkg --extract "$package" /opengl; done
# Set these two to install from a mounted folder of wheels.
ARG PIP_NO_INDEX=0
ARG PIP_FIND_LINKS=
COPY . /source
RUN python3 -m venv /opt/lattice \
    && /opt/lattice/bin/pip install --no-cache-dir --constraint /source/constraints.txt \
        "/source[fenicsx,design]" \
    && cd /opt/lattice/lib/python3*/site-packages \
    && find h5py matplotlib mpl_toolkits numba numpy scipy -name tests -prune -exec rm -r {} + \
    && rm -r /opt/lattice/share/doc \
    # Numba keys its cache by time stamps, and image layers round them to whole seconds.
    && find dolfinx_lattice -name '*.py' -exec touch --date="@$(date +%s)" {} + \
    && python3 -m compileall -q dolfinx_lattice

FROM ${BASE}
# FFCx needs the compiler and the headers for the forms of a user's own script.
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev libpython3-dev python3 \
        libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*.bin /var/cache/apt/archives/*.deb \
        /usr/lib/python3*/config-*/*.a /usr/bin/*lto-dump* \
    && useradd --uid 1000 --create-home lattice \
    && install -d -o lattice -g lattice /work
COPY --from=build /opengl/usr/lib /usr/lib
COPY --from=build /opt/lattice /opt/lattice
COPY docker/entrypoint scripts/warm_caches.py /opt/lattice/bin/
ENV PATH=/opt/lattice/bin:$PATH
RUN mkdir /opt/lattice/cache && date +%s%N >/opt/lattice/cache/edition \
    && LATTICE_CACHE=/opt/lattice/cache entrypoint python /opt/lattice/bin/warm_caches.py \
    && chmod -R a+rX /opt/lattice/cache

USER 1000:1000
WORKDIR /work
ENTRYPOINT ["/opt/lattice/bin/entrypoint"]
CMD ["--help"]
