"""The Adaptive model: log μ as a sum of random processes, fitted by a Kalman filter. docs/adaptive.md describes it."""
