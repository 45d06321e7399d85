// Hestenes and Stiefel's conjugate gradients, for a symmetric positive definite system. Each virtual processor holds
// a band of A's rows and the same rows of every vector. A step gathers the search direction and sums two products.
// All make the same collective calls in the same order, so none waits in vain.
#include <cmath>
#include <cstdio>
#include <numeric>
#include <tram/tram.hpp>

using Vector = std::vector<double>;

constexpr int most_steps = 200;
constexpr double tolerance = 1e-13;

double dot(const tram::Group& all, const Vector& u, const Vector& v) {
  return tram::all_reduce(all, std::inner_product(u.begin(), u.end(), v.begin(), 0.0), tram::Sum{});
}

/// This processor's rows of Ap.
Vector times(const tram::Group& all, tram::View<const double> a, const Vector& p) {
  const Vector whole = tram::all_reduce(all, p, tram::Concatenate{});
  Vector product(a.rows());
  for (tram::Index j = 0; j < a.columns(); ++j) {
    for (tram::Index i = 0; i < a.rows(); ++i) product[i] += a(i, j) * whole[j];
  }
  tram::charge(2.0 * a.rows() * a.columns());
  return product;
}

void conjugate_gradients(const tram::Site& site, const tram::Mesh& mesh, const tram::Tiles<double>& a,
                         const tram::Tiles<double>& b, const tram::Tiles<double>& solution) {
  const auto all = tram::Group::all(mesh, site);
  const auto rhs = b.local(site);
  const auto x = solution.local(site);
  Vector r(rhs.data(), rhs.data() + rhs.rows());
  Vector p = r;
  double rho = dot(all, r, r);
  const double goal = tolerance * tolerance * rho;

  int step = 0;
  for (; !(rho <= goal); ++step) {
    if (step == most_steps) throw tram::Error(tram::ErrorKind::numerical, "conjugate gradients did not converge");
    const Vector q = times(all, a.local(site), p);
    const double alpha = rho / dot(all, p, q);
    for (tram::Index i = 0; i < x.rows(); ++i) {
      x(i, 0) += alpha * p[i];
      r[i] -= alpha * q[i];
    }
    const double previous = std::exchange(rho, dot(all, r, r));
    for (tram::Index i = 0; i < x.rows(); ++i) p[i] = r[i] + rho / previous * p[i];
  }
  if (site.processor == 0) mesh.to<int>(mesh.driver()).send(step);
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    constexpr tram::Index n = 500;
    const auto bands = tram::Layout::blocked(tram::Grid(6, 1));
    tram::DistMatrix<double> a(machine, {tram::Generator::Kind::random_spd, n, n}, bands);
    tram::DistMatrix<double> b(machine, {tram::Generator::Kind::hilbert, n, 1}, bands);
    tram::DistMatrix<double> x(machine, n, 1, bands);

    tram::Network net(machine, bands.grid());
    const auto mesh = net.mesh("vectors");
    net.place_all<conjugate_gradients>(mesh, a.tiles(), b.tiles(), x.mutable_tiles());
    net.start();
    const int steps = mesh.from<int>(0).receive();
    net.wait();

    const auto iterated = x.gather();
    const auto direct = tram::cholesky(std::move(a)).solve(b).x.gather();
    for (tram::Index i = 0; i < n; ++i) {
      if (std::abs(iterated(i, 0) - direct(i, 0)) < 100 * tolerance * std::abs(direct(0, 0))) continue;
      throw tram::Error(tram::ErrorKind::numerical, "conjugate gradients and Cholesky disagree");
    }
    std::printf("%d steps; x[0] = %.17g, as Cholesky finds\n", steps, iterated(0, 0));
  });
}
