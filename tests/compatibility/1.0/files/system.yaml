components:
  source:
    run: release-1.0-component
    params: {gain: 2, word: tock}
    after: sum
  sum:
    run: python3 ../programs/component.py
    params: {offset: 0.5}
