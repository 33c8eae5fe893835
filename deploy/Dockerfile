# The four programs. Build it from the root of the checkout:
#
#   docker build -f deploy/Dockerfile -t rainfade .
ARG BASE=debian:12-slim

FROM $BASE AS build
WORKDIR /source
COPY scripts/lib.sh scripts/setup scripts/
RUN scripts/setup build
COPY . .
# Each target as one source file, which is quicker from cold.
RUN cmake -S . -B build -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 && \
    scripts/build && cmake --install build --prefix /install --strip
# The packages that hold the libraries that the programs link, whatever this base calls them.
RUN readelf -d /install/bin/* | sed -n 's|.*NEEDED.*\[\(.*\)\]|*/\1|p' | sort -u | \
    xargs dpkg -S | cut -d: -f1 | sort -u >/packages

FROM $BASE
COPY --from=build /packages /tmp/packages
RUN apt-get update -qq && \
    DEBIAN_FRONTEND=noninteractive xargs -a /tmp/packages apt-get install -y -qq --no-install-recommends curl && \
    rm -rf /var/lib/apt/lists/* /tmp/packages && \
    useradd --uid 10001 --create-home rainfade
COPY --from=build /install/bin/ /usr/local/bin/
COPY deploy/health-check /usr/local/bin/rainfade-health-check
USER 10001
WORKDIR /home/rainfade
HEALTHCHECK --interval=2s --timeout=5s --start-period=30s CMD ["rainfade-health-check"]
CMD ["rainfade", "--help"]
