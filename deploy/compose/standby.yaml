# On the standby of a pair: docker compose -f compose.yaml -f standby.yaml up --detach frostwall
# .env gives FROSTWALL_FIRST, and secrets.env gives FROSTWALL_STANDBY_TOKEN. See docs/standby.md.

services:
  frostwall:
    command:
      - run
      - /etc/frostwall/site.yaml
      - --data=/var/lib/frostwall
      - --listen=0.0.0.0:8080
      - --unattended
      - --standby-for=${FROSTWALL_FIRST:?give the address of the first computer's pages in .env}
