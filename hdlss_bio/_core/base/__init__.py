"""What every method builds on: matrix blocks, the Gram pass, k-means, trees and Monte Carlo."""
