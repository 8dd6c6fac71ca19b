name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # The script installs Debian's packages of the databases and of Chromium.
    container: debian:12
    timeout-minutes: 30
    steps:
      - run: apt-get update && apt-get install -y ca-certificates curl git libicu72 procps
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: git config --global --add safe.directory '*' && bash .ci/run
