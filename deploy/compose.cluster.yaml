# Three brokers, an active daemon and a standby. It needs what compose.yaml needs, and ROUTE_PASSWORD.
services:
  nats-1:
    extends: {file: compose.yaml, service: nats}
    command: [--config, /etc/nats/nats.conf, --cluster_name, replan, --cluster, "nats://route:${ROUTE_PASSWORD:?}@0.0.0.0:6222",
      --routes, "nats://route:${ROUTE_PASSWORD}@nats-2:6222,nats://route:${ROUTE_PASSWORD}@nats-3:6222"]
    environment: {NODE: nats-1}
    volumes: [nats-1:/data]
    ports: !override ["4222:4222", "1883:1883", "8443:8443"]
  nats-2:
    extends: {file: compose.yaml, service: nats}
    command: [--config, /etc/nats/nats.conf, --cluster_name, replan, --cluster, "nats://route:${ROUTE_PASSWORD:?}@0.0.0.0:6222",
      --routes, "nats://route:${ROUTE_PASSWORD}@nats-1:6222,nats://route:${ROUTE_PASSWORD}@nats-3:6222"]
    environment: {NODE: nats-2}
    volumes: [nats-2:/data]
    ports: !override ["4223:4222", "1884:1883", "8444:8443"]
  nats-3:
    extends: {file: compose.yaml, service: nats}
    command: [--config, /etc/nats/nats.conf, --cluster_name, replan, --cluster, "nats://route:${ROUTE_PASSWORD:?}@0.0.0.0:6222",
      --routes, "nats://route:${ROUTE_PASSWORD}@nats-1:6222,nats://route:${ROUTE_PASSWORD}@nats-2:6222"]
    environment: {NODE: nats-3}
    volumes: [nats-3:/data]
    ports: !override ["4224:4222", "1885:1883", "8445:8443"]
  replan-a:
    extends: {file: compose.yaml, service: replan}
    environment: {REPLAN_NODE: a, REPLAN_REPLICAS: 3, REPLAN_NATS: "nats-1:4222,nats-2:4222,nats-3:4222"}
    volumes: [replan-a:/data]
    ports: !override ["8080:8080"]
  replan-b:
    extends: {file: compose.yaml, service: replan}
    environment: {REPLAN_NODE: b, REPLAN_REPLICAS: 3, REPLAN_NATS: "nats-1:4222,nats-2:4222,nats-3:4222"}
    volumes: [replan-b:/data]
    ports: !override ["8081:8080"]
volumes:
  nats-1:
  nats-2:
  nats-3:
  replan-a:
  replan-b:
