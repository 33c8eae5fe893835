# One sender with two networks, as a vehicle has two modems, and a link of its own on each.
services:
  sender:
    extends: {file: programs.yml, service: sender}
    command: [--path, "modem-1:5002", --path, "modem-2:5003", --scheme, "${RAINFADE_SCHEME_1:-auto}", -o, sender]
    networks: [uplink-1, uplink-2]
    depends_on:
      channel: {condition: service_healthy}

  channel:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver:5004", --path, "0.0.0.0:5003,receiver:5004", --upstream, "sender:6000",
              --link, "${RAINFADE_LINK_1:-lte}+${RAINFADE_LINK_2:-lte}", -o, channel]
    networks:
      uplink-1: {aliases: [modem-1]}
      uplink-2: {aliases: [modem-2]}
      downlink: {}
    depends_on:
      receiver: {condition: service_healthy}

  receiver:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel:6000", --link, "${RAINFADE_LINK_1:-lte}+${RAINFADE_LINK_2:-lte}", -o, receiver]
    networks: [downlink]

  dashboard:
    extends: {file: programs.yml, service: dashboard}
    command: [--sender, "sender:6000", --channel, "channel:6000", --receiver, "receiver:6000"]
    networks: [uplink-1, downlink, outside]
    profiles: [dashboard]

  report:
    extends: {file: programs.yml, service: report}
    profiles: [report]

networks:
  uplink-1: {internal: true}
  uplink-2: {internal: true}
  downlink: {internal: true}
  outside: {}
