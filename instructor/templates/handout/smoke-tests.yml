# Runs the smoke tests on each push. Grading tries many more inputs, and does not happen here.
name: Smoke tests

on:
  push:
    branches: ["**"]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: smoke-tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  smoke-tests:
    # This image comes with the current stable Rust, clippy and rustfmt.
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Run the smoke tests
        run: cargo run --quiet -p grader -- --format github 2>&1
