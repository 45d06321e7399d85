// As in SUMMA, panels of the old eigenvectors go along the grid's rows, each during the product before it. No panel of
// U travels: a processor makes its own columns of it from the roots.
#include "tridiagonal/last_merge.hpp"

#include "tridiagonal/dot.hpp"

namespace tram::eigen {
namespace {

OwnedPart<double> take_columns(const Part<const double>& a, std::span<const Index> columns) {
  OwnedPart<double> taken(a.rows, LocalAxis::whole(std::ssize(columns)));
  for (Index j = 0; j < std::ssize(columns); ++j) {
    copy<double>(a.local.column_range({columns[j], columns[j] + 1}), taken.local.column_range({j, j + 1}));
  }
  return taken;
}

/// Puts the columns of old × U that have these roots in `product`. Returns the squares of their lengths.
std::vector<double> multiply_live(const Processor& self, const Mixing& mixing, const Part<const double>& old,
                                  Index upper_size, const std::vector<Root>& roots, const Part<double>& product) {
  const std::array<Range, 2> halves{Range{0, upper_size}, Range{upper_size, old.rows.size}};
  const auto panel = [&](int half, Index step) {
    const Range all = mixing.reaching[half];
    return Range{std::min(all.begin + step * default_panel, all.end),
                 std::min(all.begin + (step + 1) * default_panel, all.end)};
  };
  const auto fetch = [&](Index step) {
    const auto start = [&](int half) {
      const Range k = panel(half, step);
      const OwnedPart<double> taken =
          take_columns(old.row_range(halves[half]), std::span(mixing.live).subspan(k.begin, k.size()));
      return Transfer<double>(self, taken, product.rows.slice(halves[half]), taken.columns);
    };
    return std::array{start(0), start(1)};
  };
  std::vector<double> squares(roots.size());
  auto u = Matrix<double>::uninitialized(default_panel, std::ssize(roots));
  const Index steps = std::max(mixing.reaching[0].size(), mixing.reaching[1].size()) / default_panel + 1;
  one_ahead(steps, fetch, [&](Index step, std::array<Transfer<double>, 2>& panels) {
    for (int half = 0; half < 2; ++half) {
      const Range k = panel(half, step);
      // A row of U that serves both halves counts once.
      const Index counted = half == 0 ? 0 : std::clamp(mixing.reaching[0].end, k.begin, k.end) - k.begin;
      for (Index j = 0; j < u.columns(); ++j) {
        mixing.equation.eigenvector(roots[j], k, &u(0, j));
        squares[j] += dot(&u(0, j) + counted, &u(0, j) + counted, k.size() - counted);
      }
      charge(2.0 * k.size() * u.columns());
      blas::gemm_yielding<double>(1, Op::none, panels[half].finish().local, Op::none, u.view().row_range({0, k.size()}),
                                  step == 0 ? 0 : 1, product.row_range(halves[half]).local);
    }
    self.progress(static_cast<double>(step + 1) / static_cast<double>(steps));
  });
  return squares;
}

}  // namespace

template <Scalar T>
void mix_into(const Processor& self, const Mixing& mixing, const Part<const double>& old, Index upper_size,
              std::span<const Index> order, const Part<T>& z) {
  std::vector<Index> root_of(old.columns.size, -1);
  for (Index j = 0; j < std::ssize(mixing.live); ++j) root_of[mixing.live[j]] = j;
  std::vector<Root> roots;
  std::vector<Index> live_places;
  std::vector<Index> settled_places;
  std::vector<std::vector<Index>> settled(z.columns.parts);  // The other columns of `old`, by where they go.
  for (Index j = 0; j < z.columns.size; ++j) {
    const Index root = root_of[order[j]];
    if (root < 0) settled[z.columns.owner(j)].push_back(order[j]);
    if (!z.columns.mine(j)) continue;
    auto& places = root < 0 ? settled_places : live_places;
    places.push_back(z.columns.local(j));
    if (root >= 0) roots.push_back(mixing.roots[root]);
  }
  const auto put = [&](double factor, View<const double> from, Index j, Index place) {
    for (Index i = 0; i < from.rows(); ++i) z.local(i, place) = factor * from(i, j);
    charge(static_cast<double>(from.rows()));
  };

  // A real product starts in Z's first columns, and is spread out from the last.
  Matrix<double> storage = Matrix<double>::uninitialized(z.local.rows(), is_complex<T> ? std::ssize(roots) : 0);
  View<double> product = storage.view();
  if constexpr (!is_complex<T>) product = z.local.column_range({0, std::ssize(roots)});
  const std::vector<double> squares =
      multiply_live(self, mixing, old, upper_size, roots, Part<double>::whole_rows(product, z.rows));
  for (Index j = std::ssize(roots) - 1; j >= 0; --j) put(1 / std::sqrt(squares[j]), product, j, live_places[j]);

  for (Index first = 0; first < z.columns.size; first += default_panel) {
    for (int owner = 0; owner < z.columns.parts; ++owner) {
      const Index count = std::min(std::ssize(settled[owner]) - first, default_panel);
      if (count <= 0) continue;
      const OwnedPart<double> moved =
          redistribute(self, take_columns(old, std::span(settled[owner]).subspan(first, count)), z.rows,
                       z.columns.all_on(owner, count));
      for (Index j = 0; j < moved.local.columns(); ++j) put(1, moved.local, j, settled_places[first + j]);
    }
  }
}

TRAM_INSTANTIATE(mix_into);

}  // namespace tram::eigen
