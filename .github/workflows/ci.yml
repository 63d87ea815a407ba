name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # .ci/run installs Debian's browsers with apt, so it needs Debian and root. A container has both.
    container:
      image: python:3.11-bookworm
      # --init reaps the processes that the tests end. Browsers need more shared memory than 64 MB.
      options: --init --shm-size 2g
    env:
      HOME: /root # Firefox refuses to run as root in a home that belongs to another user
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: .ci/run
      - name: Keep the browser tests' pictures
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: screenshots
          path: screenshots
          if-no-files-found: ignore
