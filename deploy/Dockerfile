# The four programs. Build it from the root of the checkout:
#
#   docker build -f deploy/Dockerfile -t rainfade .
ARG BASE=debian:12-slim

FROM $BASE AS build
WORKDIR /source
COPY scripts/lib.sh scripts/setup scripts/
RUN scripts/setup build package
COPY . .
RUN scripts/package

FROM $BASE
COPY --from=build /source/build/packages/rainfade_*.deb /tmp/rainfade.deb
RUN apt-get update -qq && \
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/rainfade.deb curl && \
    rm -rf /var/lib/apt/lists/* /tmp/rainfade.deb && \
    ln -s /usr/bin/rainfade* /usr/local/bin/ && \
    useradd --uid 10001 --create-home rainfade
COPY deploy/health-check /usr/local/bin/rainfade-health-check
USER 10001
WORKDIR /home/rainfade
HEALTHCHECK --interval=2s --timeout=5s --start-period=30s CMD ["rainfade-health-check"]
CMD ["rainfade", "--help"]
