# One sender and three receivers, each behind a link of its own.
services:
  sender:
    extends: {file: programs.yml, service: sender}
    command: [--to, "channel-1:5002", --to, "channel-2:5002", --to, "channel-3:5002",
              --scheme, "${RAINFADE_SCHEME_1:-ecc-ifr}", -o, sender]
    networks: [uplink]
    depends_on:
      channel-1: {condition: service_healthy}
      channel-2: {condition: service_healthy}
      channel-3: {condition: service_healthy}

  channel-1:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver-1:5004", --upstream, "sender:6000", --link, "${RAINFADE_LINK_1:-wifi}", -o, channel-1]
    networks: [uplink, downlink-1]
    depends_on:
      receiver-1: {condition: service_healthy}

  receiver-1:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel-1:6000", --link, "${RAINFADE_LINK_1:-wifi}", -o, receiver-1]
    networks: [downlink-1]

  channel-2:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver-2:5004", --upstream, "sender:6000", --link, "${RAINFADE_LINK_2:-lte}", -o, channel-2]
    networks: [uplink, downlink-2]
    depends_on:
      receiver-2: {condition: service_healthy}

  receiver-2:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel-2:6000", --link, "${RAINFADE_LINK_2:-lte}", -o, receiver-2]
    networks: [downlink-2]

  channel-3:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver-3:5004", --upstream, "sender:6000", --link, "${RAINFADE_LINK_3:-geo}", -o, channel-3]
    networks: [uplink, downlink-3]
    depends_on:
      receiver-3: {condition: service_healthy}

  receiver-3:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel-3:6000", --link, "${RAINFADE_LINK_3:-geo}", -o, receiver-3]
    networks: [downlink-3]

  dashboard:
    extends: {file: programs.yml, service: dashboard}
    command: [--sender, "sender:6000", --channel, "channel-1:6000", --receiver, "receiver-1:6000"]
    networks: [uplink, downlink-1, outside]
    profiles: [dashboard]

  report:
    extends: {file: programs.yml, service: report}
    profiles: [report]

networks:
  uplink: {internal: true}
  downlink-1: {internal: true}
  downlink-2: {internal: true}
  downlink-3: {internal: true}
  outside: {}
