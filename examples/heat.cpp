// Heat diffusion on a periodic square. Each virtual processor of a torus holds a patch of it, with a border that
// copies its neighbours' edges. In each step it sends its four edges and receives four. Every link holds one value,
// and a process gets at most a step ahead of a neighbour, so the one that is furthest behind can always go on.
#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <tram/netconfig.hpp>

constexpr int side = 4;    // Processors along each side of the torus.
constexpr int cells = 16;  // Cells along each side of a patch.
constexpr int steps = 200;
constexpr double rate = 0.2;
constexpr double wave = 2 * std::numbers::pi / (side * cells);

using Edge = std::array<double, cells>;
using Patch = std::array<std::array<double, cells + 2>, cells + 2>;

/// The k-th cell along the side that faces `port`: in the border at depth 0, and on the edge at depth 1.
double& cell(Patch& u, int port, int depth, int k) {
  const int line = port == tram::west || port == tram::north ? depth : cells + 1 - depth;
  return port == tram::west || port == tram::east ? u[k + 1][line] : u[line][k + 1];
}

void exchange_edges(tram::Links<Edge>& links, Patch& u) {
  for (int port : {tram::west, tram::east, tram::north, tram::south}) {
    Edge edge;
    for (int k = 0; k < cells; ++k) edge[k] = cell(u, port, 1, k);
    links.out(port).send(edge);
  }
  for (int port : {tram::west, tram::east, tram::north, tram::south}) {
    const Edge edge = links.in(port).receive();
    for (int k = 0; k < cells; ++k) cell(u, port, 0, k) = edge[k];
  }
}

Patch diffuse(const Patch& u) {
  Patch next{};
  for (int i = 1; i <= cells; ++i) {
    for (int j = 1; j <= cells; ++j) {
      next[i][j] = u[i][j] + rate * (u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1] - 4 * u[i][j]);
    }
  }
  tram::charge(7.0 * cells * cells);
  return next;
}

/// A wave that keeps its shape, and shrinks by a known factor in each step.
Patch exact(const tram::Site& site, int step) {
  const double height = std::pow(1 - 4 * rate * (1 - std::cos(wave)), step);
  Patch u{};
  for (int i = 1; i <= cells; ++i) {
    for (int j = 1; j <= cells; ++j) {
      u[i][j] = height * std::cos(wave * (site.row * cells + i)) * std::cos(wave * (site.column * cells + j));
    }
  }
  return u;
}

/// Returns the patch's highest temperature, once it has been checked against the formula.
double checked_peak(const Patch& u, const Patch& wanted) {
  double peak = -1;
  for (int i = 1; i <= cells; ++i) {
    for (int j = 1; j <= cells; ++j) {
      if (!(std::abs(u[i][j] - wanted[i][j]) < 1e-12)) throw tram::Error(tram::ErrorKind::numerical, "a cell is wrong");
      peak = std::max(peak, u[i][j]);
    }
  }
  return peak;
}

void heat(const tram::Site& site, tram::Links<Edge> links, tram::Out<double> peaks) {
  Patch u = exact(site, 0);
  for (int step = 0; step < steps; ++step) {
    exchange_edges(links, u);
    u = diffuse(u);
  }
  peaks.send(checked_peak(u, exact(site, steps)));
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    tram::Network net(machine, tram::Torus(side, side));
    auto peaks = net.channel<double>("peaks");
    net.place_all<heat>(net.links<Edge>("edges", 1), peaks.out());
    auto results = peaks.in();
    net.start();
    double highest = -1;
    for (double peak : results) highest = std::max(highest, peak);
    net.wait();
    std::printf("after %d steps the peak has fallen from 1 to %.12f\n", steps, highest);
  });
}
