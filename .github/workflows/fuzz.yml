name: fuzz

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  campaign:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: ./run fuzz 60
      - run: ./run fuzz --msan
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: corpus-and-reproducers
          path: |
            fuzz/corpus
            build/*/*-crash-*
            build/*/*-leak-*
            build/*/*-oom-*
            build/*/*-timeout-*
