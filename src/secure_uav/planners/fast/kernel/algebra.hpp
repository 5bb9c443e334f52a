// Small vectors and matrices, and the two linear solvers. banded.py is the NumPy form.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

using Numbers = std::vector<double>;

struct NoStep : std::runtime_error {
  NoStep() : std::runtime_error("the Newton system has no solution") {}
};

// Laid out as a complex number. std::complex guards each product against infinities, which is slow.
struct Vec {
  double x = 0, y = 0;
  Vec operator+(Vec o) const { return {x + o.x, y + o.y}; }
  Vec operator-(Vec o) const { return {x - o.x, y - o.y}; }
  Vec operator*(double k) const { return {k * x, k * y}; }
  void operator+=(Vec o) { *this = *this + o; }
  double dot(Vec o) const { return x * o.x + y * o.y; }
  double norm_sq() const { return dot(*this); }
  double norm() const { return std::sqrt(norm_sq()); }
  Vec squared() const { return {x * x - y * y, 2 * x * y}; }
};
using Path = std::vector<Vec>;

// A symmetric 2x2 matrix.
struct Block {
  double xx = 0, xy = 0, yy = 0;
  // diagonal I + weight v v^T
  static Block outer(double weight, Vec v, double diagonal = 0) {
    return {weight * v.x * v.x + diagonal, weight * v.x * v.y, weight * v.y * v.y + diagonal};
  }
};

// A table in rows.
struct Matrix {
  int columns = 0;
  Numbers values;
  void reset(int row_count, int column_count) {
    columns = column_count;
    values.assign(static_cast<size_t>(row_count) * columns, 0);
  }
  double* operator[](int row) { return values.data() + static_cast<size_t>(row) * columns; }
  const double* operator[](int row) const { return values.data() + static_cast<size_t>(row) * columns; }
};

// Symmetric, with 2x2 blocks at most two waypoints off the diagonal. Only the free waypoints take part.
class BandedMatrix {
 public:
  static constexpr int kBand = 5;

  void reset(int count) { band_.assign(2 * count + 2 * kBand, {}); }

  // The row of waypoint n's x. Its y follows. Rows of zeros lie round them, so that no loop has a special case.
  static int row(int n) { return 2 * n + kBand; }

  // To the block of waypoints n and n - back.
  void add(int n, int back, const Block& block, double weight) {
    Row &x = band_[row(n)], &y = band_[row(n) + 1];
    x[2 * back] += weight * block.xx;
    y[2 * back] += weight * block.yy;
    y[2 * back + 1] += weight * block.xy;
    if (back) x[2 * back - 1] += weight * block.xy;
  }

  // As L L^T, for the waypoints from `first` up to `end`. It keeps the inverse of L's diagonal.
  void factor(int first, int end) {
    first_ = row(first), end_ = row(end);
    std::fill(band_.begin(), band_.begin() + first_, Row{});
    std::fill(band_.begin() + end_, band_.end(), Row{});
    for (int i = first_; i < end_; ++i) {
      Row& l = band_[i];
      for (int back = kBand; back > 0; --back) {
        const Row& above = band_[i - back];
        for (int k = back + 1; k <= kBand; ++k) l[back] -= l[k] * above[k - back];
        l[back] *= above[0];
        l[0] -= l[back] * l[back];
      }
      if (!(l[0] > 0)) throw NoStep();
      l[0] = 1 / std::sqrt(l[0]);
    }
  }

  // H^-1 times each column of `forces`, whose rows are laid out as this matrix's.
  void solve(const Matrix& forces, Matrix& moves) const {
    const int width = forces.columns;
    moves.reset(static_cast<int>(band_.size()), width);
    for (int i = first_; i < end_; ++i) substitute(band_[i], forces[i], moves[i], -width, width);
    for (int i = end_ - 1; i >= first_; --i) {
      Row column;
      for (int k = 0; k <= kBand; ++k) column[k] = band_[i + k][k];
      substitute(column, moves[i], moves[i], width, width);
    }
  }

 private:
  using Row = std::array<double, kBand + 1>;  // the diagonal, then leftwards

  static void substitute(const Row l, const double* given, double* out, int stride, int width) {
    const double *a = out + stride, *b = a + stride, *c = b + stride, *d = c + stride, *e = d + stride;
    for (int j = 0; j < width; ++j) {
      // The small offset keeps the decaying tails clear of denormal numbers, which are very slow.
      out[j] = (given[j] + 1e-30 - l[5] * e[j] - l[4] * d[j] - l[3] * c[j] - l[2] * b[j] - l[1] * a[j]) * l[0];
    }
  }

  std::vector<Row> band_;
  int first_ = 0, end_ = 0;
};

// By Gauss's elimination with row pivots. It spoils the matrix, and `target` becomes the solution.
inline void solve_dense(Matrix& matrix, Numbers& target) {
  const int size = matrix.columns;
  for (int i = 0; i < size; ++i) {
    int best = i;
    for (int r = i + 1; r < size; ++r) {
      if (std::abs(matrix[r][i]) > std::abs(matrix[best][i])) best = r;
    }
    if (best != i) std::swap_ranges(matrix[i], matrix[i] + size, matrix[best]);
    std::swap(target[i], target[best]);
    const double *pivot = matrix[i], inverse = 1 / pivot[i];
    for (int r = i + 1; r < size; ++r) {
      double *row = matrix[r], factor = row[i] * inverse;
      for (int j = i + 1; j < size; ++j) row[j] -= factor * pivot[j];
      target[r] -= factor * target[i];
    }
  }
  for (int i = size - 1; i >= 0; --i) {
    for (int j = i + 1; j < size; ++j) target[i] -= matrix[i][j] * target[j];
    target[i] /= matrix[i][i];
  }
}
