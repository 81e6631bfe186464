"""Times invtol against what users would reach for instead. Run it with: python -m benchmarks"""
