// The toolkit inside a network, against plain loops: on blocks at any offsets, in any layouts, on grids up to 8×8.
#include <numeric>

#include "algorithms/dense.hpp"
#include "tram/toolkit.hpp"

using namespace tram;
using namespace tram::test;

namespace {

constexpr int rounds = 40;

/// A matrix as a block inside a larger distributed one, whose other elements must not change.
template <Scalar T>
class Embedded {
 public:
  Embedded(Machine& machine, Dice& dice, const Grid& grid, const Matrix<T>& a) {
    const Index top = dice.between(0, 9);
    const Index left = dice.between(0, 9);
    at = {Range{top, top + a.rows()}, Range{left, left + a.columns()}};
    frame_ = dice.matrix<T>(top + a.rows() + 2, left + a.columns() + 3);
    copy<T>(a, frame_(at[0], at[1]));
    whole = DistMatrix<T>(machine, frame_, dice.layout(grid));
  }
  Matrix<T> contents() {
    const Matrix<T> now = whole.gather();
    copy<T>(now(at[0], at[1]), frame_(at[0], at[1]));
    REQUIRE(now == frame_);
    return Matrix<T>(now(at[0], at[1]));
  }

  DistMatrix<T> whole;
  std::array<Range, 2> at;

 private:
  Matrix<T> frame_;
};
using At = std::array<Range, 2>;

Grid some_grid(Dice& dice, int round) {
  return round % 8 == 0 ? Grid(8, 8) : Grid(dice.between(1, 5), dice.between(1, 5));
}
Uplo some_triangle(Dice& dice) { return dice.between(0, 1) == 0 ? Uplo::lower : Uplo::upper; }

template <Scalar T>
void do_copy(const Processor& self, Part<T> b, At at_b, Op op, Part<const T> a, At at_a) {
  copy(self, op, a(at_a[0], at_a[1]), b(at_b[0], at_b[1]));
}

template <Scalar T>
void do_gemm(const Processor& self, Part<T> c, At at_c, Op op_a, Part<const T> a, At at_a, Op op_b, Part<const T> b,
             At at_b) {
  gemm(self, 2, op_a, a(at_a[0], at_a[1]), op_b, b(at_b[0], at_b[1]), -1, c(at_c[0], at_c[1]), {.block = 16});
}

template <Scalar T>
void do_herk(const Processor& self, Part<T> c, At at_c, Uplo uplo, Op op, Part<const T> a, At at_a, bool by_hand) {
  const Part<T> block = c(at_c[0], at_c[1]);
  const Part<const T> x = a(at_a[0], at_a[1]);
  if (!by_hand) return herk(self, uplo, 2, op, x, 1, block);
  const auto spread = [&](const LocalAxis& like) {
    const Part<const T> leading = op == Op::none ? x.row_range({0, like.size}) : x.column_range({0, like.size});
    return redistribute(self, op, leading, like, LocalAxis::whole((op == Op::none ? x.columns : x.rows).size));
  };
  const OwnedPart<T> left = spread(block.rows);
  update_triangle<T>(uplo, 2, Op::none, left.local, spread(block.columns).local, block);
}

template <Scalar T>
void do_trsm(const Processor& self, Part<T> b, At at_b, Side side, Uplo uplo, Op op, Diagonal diagonal, Part<const T> a,
             At at_a) {
  trsm(self, side, uplo, op, diagonal, a(at_a[0], at_a[1]), b(at_b[0], at_b[1]));
}

template <Scalar T>
void do_permute(const Processor& self, Part<T> a, At at, const std::vector<Index>& rows,
                const std::vector<Index>& columns) {
  permute_rows(self, rows, a(at[0], at[1]));
  permute_columns(self, columns, a(at[0], at[1]));
}

/// A QR factorization as a user would write it. It leaves R in A and Q in `q`, and applies Qᴴ to B.
template <Scalar T>
void do_qr(const Processor& self, Part<T> a, Part<T> q, Part<T> b, Index width, bool early) {
  reflectors::WyFactors<T> factors;
  const auto panel = [&](Range k, Range j) { return a({k.begin, a.rows.size}, j); };
  look_ahead(
      self, a, {width, early}, [&](Range k) { return reflectors::generate<T>(self, panel(k, k), a.columns.leader(k)); },
      [&](const reflectors::Block<T>& h, Range k, Range j) { reflectors::apply(self, Op::adjoint, h, panel(k, j)); },
      [&](const reflectors::Block<T>& h, Range k) {
        reflectors::store(h, panel(k, k));
        factors.push_back(h.t);
      });
  reflectors::form(self, a, factors, q);
  reflectors::apply(self, Op::adjoint, a, factors, b);
  keep_triangle(Uplo::upper, Diagonal::stored, a);
}

/// Norms and an inner product of A as it is stored, by rows with whole columns, transposed, and whole.
template <Scalar T>
std::vector<double> measure(const Processor& self, Part<const T> a) {
  std::vector<double> found;
  const LocalAxis whole_rows = LocalAxis::whole(a.rows.size);
  const LocalAxis whole_columns = LocalAxis::whole(a.columns.size);
  for (const auto& [rows, columns] : {std::pair(a.rows, a.columns), std::pair(a.rows, whole_columns),
                                      std::pair(self.over_columns(a.rows.size, 3), self.over_rows(a.columns.size, 2)),
                                      std::pair(whole_rows, whole_columns)}) {
    const OwnedPart<T> b = redistribute(self, a, rows, columns);
    found.insert(found.end(),
                 {norm(self, Norm::one, b), std::pow(norm(self, Norm::frobenius, b), 2), std::real(dot(self, b, a))});
  }
  return found;
}

/// Opens more transfers than a channel holds, spoils their source, talks meanwhile, and finishes them backwards.
Matrix<double> abuse_transfers(const Processor& self, Part<double> a) {
  std::vector<Transfer<double>> open;
  const LocalAxis rows = LocalAxis::whole(a.rows.size);
  open.reserve(a.columns.size);
  for (Index j = 0; j < a.columns.size; ++j)
    open.emplace_back(self, a.column_range({j, j + 1}), rows, LocalAxis::whole(1));
  blas::fill(0, a.local);
  { const Transfer<double> abandoned(self, a, rows, a.columns); }
  Matrix<double> result = replicate(self, a).release();
  for (Index j = a.columns.size - 1; j >= 0; --j)
    blas::add(1, open[j].finish().local, result.view().column_range({j, j + 1}));
  return result;
}

std::array<double, 3> overlap_collectives(const Processor& self, Part<const double> a, Part<const double> b) {
  std::array<double, 3> sums{};
  const auto add_up = [&](const Processor& own, const Part<const double>& x, double& sum) {
    for (int i = 0; i < 10; ++i) sum += norm(own, Norm::one, replicate(own, x));
  };
  self.par([&](const Processor& own) { add_up(own, a, sums[0]); },
           [&](const Processor& own) {
             own.par([&](const Processor& inner) { add_up(inner, b, sums[1]); },
                     [&](const Processor& inner) { add_up(inner, a, sums[2]); });
           });
  return sums;
}

void report_wildly(const Processor& self) {
  for (const double fraction : {0.25, 1.0, 0.125, std::nan(""), 7.0}) self.progress(fraction);
  self.stretch(0.5, 0.75).progress(1);
}

void misuse(const Processor& self, Part<double> a, int how) {
  if (how == 0) (void)a({0, 9}, {0, 1});
  if (how == 1) permute_rows<double>(self, std::vector<Index>{0, 0, 1, 2}, a);
  if (how == 2) copy(self, a.row_range({0, 1}), a.row_range({1, 3}));
  if (how == 3) potrf(self, a);
}

static_assert(std::is_convertible_v<Part<double>, Part<const double>>);
static_assert(!std::is_convertible_v<Part<const double>, Part<double>>);
static_assert(!std::is_assignable_v<decltype(Part<const double>().local(0, 0)), double>);

}  // namespace

TEMPLATE_TEST_CASE("copy and gemm take any blocks", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(1);
  for (int round = 0; round < rounds; ++round) {
    const Grid grid = some_grid(dice, round);
    const Index m = dice.between(0, 50), n = dice.between(0, 50), k = dice.between(0, 70);
    const Op op_a = dice.op(), op_b = dice.op();
    CAPTURE(round, m, n, k);
    const Matrix<T> a = dice.matrix<T>(op_a, m, k), b = dice.matrix<T>(op_b, k, n), c = dice.matrix<T>(m, n);
    Embedded<T> x(machine, dice, grid, a), y(machine, dice, grid, b), z(machine, dice, grid, c);
    Embedded<T> turned(machine, dice, grid, Matrix<T>(m, k));
    on_grid<do_copy<T>>(turned.whole, turned.at, op_a, x.whole, x.at);
    CHECK(turned.contents() == turn(op_a, a));
    on_grid<do_gemm<T>>(z.whole, z.at, op_a, x.whole, x.at, op_b, y.whole, y.at);
    const Matrix<T> ab = product_of(turn(op_a, a), turn(op_b, b));
    CHECK(ratio(z.contents(), difference(ab, difference(c, ab)), k + 1, m + 1.0) < 30);
  }
}

TEMPLATE_TEST_CASE("herk and update_triangle change one triangle or trapezoid, and nothing else", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(2);
  for (int round = 0; round < rounds; ++round) {
    const Grid grid = round % 3 == 1 ? Grid(dice.between(1, 2), 1) : some_grid(dice, round);
    const Index longer = dice.between(0, 150), k = dice.between(0, round % 10 == 1 ? 300 : 20);
    const Index shorter = round % 2 == 0 ? longer : dice.between(0, static_cast<int>(longer));
    const Uplo uplo = some_triangle(dice);
    const Op op = dice.between(0, 1) == 0 ? Op::none : Op::adjoint;
    CAPTURE(round, longer, shorter, k);
    const Matrix<T> a = dice.matrix<T>(op, longer, k);
    Matrix<T> c = uplo == Uplo::lower ? dice.matrix<T>(longer, shorter) : dice.matrix<T>(shorter, longer);
    for (Index i = 0; i < shorter; ++i) c(i, i) = std::real(c(i, i));
    Embedded<T> x(machine, dice, grid, a), z(machine, dice, grid, c);
    on_grid<do_herk<T>>(z.whole, z.at, uplo, op, x.whole, x.at, round % 4 >= 2);

    const Matrix<T> square = product_of(turn(op, a), turn(Op::adjoint, turn(op, a)));
    Matrix<T> wanted = triangle_of(uplo, Diagonal::stored, Matrix<T>(square({0, c.rows()}, {0, c.columns()})));
    blas::scale<T>(2, wanted.view());
    const Matrix<T> change = difference(z.contents(), c);
    CHECK(ratio(change, wanted, k + 1, longer + 1.0) < 30);
    CHECK(change == triangle_of(uplo, Diagonal::stored, change));
  }
}

TEMPLATE_TEST_CASE("trsm solves on either side, for few and for many", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(3);
  for (int round = 0; round < 2 * rounds; ++round) {
    const Grid grid = some_grid(dice, round);
    const Index n = dice.between(0, round % 5 == 0 ? 300 : 40), count = dice.between(0, 64);
    const Side side = dice.between(0, 1) == 0 ? Side::left : Side::right;
    const Uplo uplo = some_triangle(dice);
    const Op op = dice.op();
    const Diagonal diagonal = dice.between(0, 1) == 0 ? Diagonal::unit : Diagonal::stored;
    CAPTURE(round, n, count, side, uplo, op, diagonal);
    Matrix<T> a = dice.matrix<T>(n, n);
    blas::scale<T>(1.0 / (n + 1), a.view());
    for (Index i = 0; i < n; ++i) a(i, i) += 2;
    const Matrix<T> b = side == Side::left ? dice.matrix<T>(n, count) : dice.matrix<T>(count, n);
    Embedded<T> x(machine, dice, grid, a), y(machine, dice, grid, b);
    on_grid<do_trsm<T>>(y.whole, y.at, side, uplo, op, diagonal, x.whole, x.at);
    const Matrix<T> t = turn(op, triangle_of(uplo, diagonal, a));
    const Matrix<T> solved = y.contents();
    CHECK(ratio(side == Side::left ? product_of(t, solved) : product_of(solved, t), b, n + 1, norm_one(b)) < 30);
  }
}

TEMPLATE_TEST_CASE("rows and columns of a block are permuted", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(4);
  for (int round = 0; round < rounds; ++round) {
    const Matrix<T> a = dice.matrix<T>(dice.between(1, 40), dice.between(1, 40));
    const auto shuffled = [&](Index size) {
      std::vector<Index> source(size);
      std::iota(source.begin(), source.end(), 0);
      for (int i = 1; i < size; ++i) std::swap(source[i], source[dice.between(0, i)]);
      return source;
    };
    const std::vector<Index> rows = shuffled(a.rows()), columns = shuffled(a.columns());
    Embedded<T> x(machine, dice, some_grid(dice, round), a);
    on_grid<do_permute<T>>(x.whole, x.at, rows, columns);
    CHECK(x.contents() == turn(Op::transpose, take_rows<T>(turn(Op::transpose, take_rows<T>(a, rows)), columns)));
  }
}

TEMPLATE_TEST_CASE("look_ahead and the reflectors make a QR factorization", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(5);
  for (int round = 0; round < rounds; ++round) {
    const Grid grid = some_grid(dice, round);
    const Index m = dice.between(1, 60), n = dice.between(1, 60);
    CAPTURE(round, m, n);
    const Matrix<T> a = dice.matrix<T>(m, n);
    DistMatrix<T> r(machine, a, dice.layout(grid)), b(machine, a, dice.layout(grid)),
        q(machine, m, m, dice.layout(grid));
    on_grid<do_qr<T>>(r, overwritten(q), b, dice.between(0, 12), round % 2 == 0);
    CHECK(ratio(product_of(q.gather(), r.gather()), a, m, norm_one(a)) < 30);
    CHECK(ratio(b.gather(), r.gather(), m, norm_one(a)) < 30);
    CHECK(ratio(product_of(turn(Op::adjoint, q.gather()), q.gather()), identity<T>(machine, m).gather(), m, 1) < 30);
  }
}

TEMPLATE_TEST_CASE("a norm or an inner product counts a replicated element once", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(6);
  for (int round = 0; round < 10; ++round) {
    const Matrix<T> a = dice.matrix<T>(dice.between(1, 30), dice.between(1, 30));
    double squares = 0;
    for (Index k = 0; k < a.size(); ++k) squares += std::norm(a.data()[k]);
    const auto found = on_grid<measure<T>>(DistMatrix<T>(machine, a, dice.layout(some_grid(dice, round))));
    REQUIRE(found.size() == 12);
    for (int k = 0; k < 12; ++k)
      CHECK_THAT(found[k], Catch::Matchers::WithinRel(k % 3 == 0 ? norm_one(a) : squares, 1e-13));
  }
}

TEST_CASE("transfers and branches need no rules of order, under any schedule") {
  Machine machine({.simulation = Simulation{{.processors = 4}, GENERATE(0U, 1U, 2U, 3U)}});
  Dice dice(7);
  const Matrix<double> a = dice.matrix<double>(20, 30), b = dice.matrix<double>(9, 9);
  for (const Grid& grid : {Grid(1, 1), Grid(1, 2), Grid(3, 2), Grid(8, 8)}) {
    DistMatrix<double> x(machine, a, dice.layout(grid));
    const auto sums = on_grid<overlap_collectives>(x, DistMatrix<double>(machine, b));
    for (int k = 0; k < 3; ++k) CHECK_THAT(sums[k], Catch::Matchers::WithinRel(10 * norm_one(k == 1 ? b : a), 1e-13));
    CHECK(on_grid<abuse_transfers>(x) == a);
  }
}

TEST_CASE("progress only rises, and ends with 1, whatever a process says") {
  Machine machine({.threads = 2});
  std::vector<double> heard;
  const Progress listen = [&](std::string_view stage, double fraction) {
    heard.push_back(stage == "work" ? fraction : -1);
  };
  GridNetwork(machine, Layout::scattered(Grid(2, 2))).run<report_wildly>(Stage{"work", listen});
  CHECK(heard == std::vector{0.25, 0.75, 1.0});
}

TEST_CASE("a mistake with a block is an error that names the user's function") {
  Machine machine({.threads = 2});
  const auto [how, said] = GENERATE(table<int, std::string>(
      {{0, "not within"}, {1, "not a permutation"}, {2, "disagree"}, {3, "not positive definite"}}));
  DistMatrix<double> a(machine, 4, 4, Layout::scattered(Grid(2, 2)));
  std::string process;
  try {
    on_grid<misuse>(a, how);
  } catch (const Error& error) {
    CHECK_THAT(error.what(), contains(said));
    process = error.process();
  }
  CHECK_THAT(process, contains("misuse on virtual processor"));
}
