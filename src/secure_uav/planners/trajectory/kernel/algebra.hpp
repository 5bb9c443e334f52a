// Small vectors and matrices, and the two linear solvers. newton/banded.py is the NumPy form.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <vector>

// The coordinates of a waypoint: 2, or 3 with a height. The kernel is compiled once for each.
constexpr int kDim = DIMENSIONS, kUp = kDim - 1;
constexpr bool kHasHeight = kDim == 3;

using Numbers = std::vector<double>;

struct NoStep : std::runtime_error {
  NoStep() : std::runtime_error("the Newton system has no solution") {}
};

struct Vec {
  double at[kDim] = {};

  double& operator[](int i) { return at[i]; }
  double operator[](int i) const { return at[i]; }
  template <typename Function>
  static Vec of(Function coordinate) {
    Vec v;
    for (int i = 0; i < kDim; ++i) v[i] = coordinate(i);
    return v;
  }
  Vec operator+(Vec other) const {
    return of([&](int i) { return at[i] + other[i]; });
  }
  Vec operator-(Vec other) const {
    return of([&](int i) { return at[i] - other[i]; });
  }
  Vec operator*(double factor) const {
    return of([&](int i) { return at[i] * factor; });
  }
  void operator+=(Vec other) { *this = *this + other; }
  double dot(Vec other) const {
    double sum = at[0] * other[0];
    for (int i = 1; i < kDim; ++i) sum += at[i] * other[i];
    return sum;
  }
  double norm_sq() const { return dot(*this); }
  double norm() const { return std::sqrt(norm_sq()); }
  Vec level() const { return {{at[0], at[1]}}; }
  static Vec up(double height) {
    return of([&](int i) { return i == 2 ? height : 0; });
  }
};
using Path = std::vector<Vec>;

// A square matrix over one waypoint's coordinates.
struct Block : std::array<Vec, kDim> {
  // weight v v^T + diagonal I
  static Block outer(double weight, const Vec& v, double diagonal = 0) {
    Block block;
    for (int i = 0; i < kDim; ++i) block[i] = v * (weight * v[i]), block[i][i] += diagonal;
    return block;
  }
  void add(const Block& other, double weight = 1) {
    for (int i = 0; i < kDim; ++i) (*this)[i] += other[i] * weight;
  }
  // a b^T + b a^T
  void add_mixed(const Vec& a, const Vec& b) {
    for (int i = 0; i < kDim; ++i) (*this)[i] += b * a[i] + a * b[i];
  }
};

// The eigenvalues of a symmetric matrix, and its eigenvectors as rows, by Jacobi's rotations.
inline std::pair<Vec, Block> eigen(Block a) {
  Block vectors = Block::outer(0, {}, 1);
  for (int sweep = 0, turns = 1; sweep < 8 && turns; ++sweep) {
    turns = 0;
    for (int p = 0; p < kDim; ++p) {
      for (int q = p + 1; q < kDim; ++q) {
        if (!(std::abs(a[p][q]) > 1e-9 * (std::abs(a[p][p]) + std::abs(a[q][q])))) continue;
        const double cot = (a[q][q] - a[p][p]) / (2 * a[p][q]);
        const double tan = std::copysign(1.0, cot) / (std::abs(cot) + std::sqrt(cot * cot + 1));
        const double cos = 1 / std::sqrt(tan * tan + 1), sin = tan * cos;
        const auto turn = [&](auto& x, auto& y) { std::tie(x, y) = std::pair(x * cos - y * sin, x * sin + y * cos); };
        turn(a[p], a[q]), turn(vectors[p], vectors[q]), ++turns;
        for (Vec& row : a) turn(row[p], row[q]);
      }
    }
  }
  return {Vec::of([&](int i) { return a[i][i]; }), vectors};
}

// The nearest matrix with no negative eigenvalue, plus `floor` on the diagonal.
inline Block convex_part(const Block& block, double floor) {
  if constexpr (kHasHeight) {
    const auto [values, vectors] = eigen(block);
    Block found = Block::outer(0, {}, floor);
    for (int i = 0; i < kDim; ++i) found.add(Block::outer(std::max(values[i], 0.0), vectors[i]));
    return found;
  }
  const double mean = 0.5 * (block[0][0] + block[1][1]), skew = 0.5 * (block[0][0] - block[1][1]), xy = block[0][1];
  const double radius = std::sqrt(skew * skew + xy * xy);
  const double high = std::max(mean + radius, 0.0), low = std::max(mean - radius, 0.0);
  const double middle = 0.5 * (high + low) + floor, kept = 0.5 * (high - low) / (radius + 1e-300);
  return {{Vec{{middle + kept * skew, kept * xy}}, Vec{{kept * xy, middle - kept * skew}}}};
}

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

// Symmetric, with blocks at most two waypoints off the diagonal. Only the free waypoints take part.
class BandedMatrix {
 public:
  static constexpr int kBand = 3 * kDim - 1;

  void reset(int count) { band_.assign(kDim * count + 2 * kBand, {}); }

  // The row of waypoint n's first coordinate. Rows of zeros lie round the path's, so that no loop has a special case.
  static int row(int n) { return kDim * n + kBand; }

  // Adds to the block of waypoints n and n - back.
  void add(int n, int back, const Block& block, double weight) {
    for (int i = 0; i < kDim; ++i) {
      for (int j = 0; j < kDim; ++j) {
        if (back || j <= i) band_[row(n) + i][kDim * back + i - j] += weight * block[i][j];
      }
    }
  }

  // Cholesky's L L^T, for the waypoints from `first` up to `end`. It keeps the inverse of L's diagonal.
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

  // L^-1 times the columns of a table whose rows are laid out as this matrix's, in place. At waypoint n only the first
  // widths[n] columns are worked out; the others must be zero up to there.
  void forward(Matrix& table, const std::vector<int>& widths) const {
    for (int i = first_; i < end_; ++i) substitute(band_[i], table[i], table[i], -table.columns, widths[waypoint(i)]);
  }

  // L^-T times the same columns. `out` must be zero below the free waypoints.
  void backward(const Matrix& table, Matrix& out, const std::vector<int>& widths) const {
    for (int i = end_ - 1; i >= first_; --i) {
      Row column;
      for (int k = 0; k <= kBand; ++k) column[k] = band_[i + k][k];
      substitute(column, table[i], out[i], out.columns, widths[waypoint(i)]);
    }
  }

 private:
  using Row = std::array<double, kBand + 1>;  // the diagonal, then leftwards

  static int waypoint(int row) { return (row - kBand) / kDim; }

  static void substitute(const Row l, const double* given, double* out, int stride, int width) {
    for (int j = 0; j < width; ++j) {
      // The small offset keeps the decaying tails clear of denormal numbers, which are very slow.
      double sum = given[j] + 1e-30;
      for (int k = kBand; k > 0; --k) sum -= l[k] * out[k * stride + j];
      out[j] = sum * l[0];
    }
  }

  std::vector<Row> band_;
  int first_ = 0, end_ = 0;
};

// Gaussian elimination with row pivots. It spoils the matrix, and `target` becomes the solution.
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
