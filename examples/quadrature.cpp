// Adaptive quadrature. Nobody knows beforehand where the work is, so idle workers take it as it appears.
#include <cmath>
#include <cstdio>
#include <tram/netconfig.hpp>

/// It oscillates ever faster towards 0.
double f(double x) { return std::sin(1 / x); }

double simpson(double a, double b) {
  constexpr int pieces = 1000;
  const double h = (b - a) / pieces;
  double sum = 0;
  for (int k = 0; k < pieces; ++k) sum += f(a + k * h) + 4 * f(a + (k + 0.5) * h) + f(a + (k + 1) * h);
  return sum * h / 6;
}

double integrate(double a, double b) {
  const double middle = (a + b) / 2;
  const double fine = simpson(a, middle) + simpson(middle, b);
  if (std::abs(fine - simpson(a, b)) < 1e-9 * (b - a)) return fine;
  tram::Future<double> left = tram::spawn<integrate>(a, middle);
  const double right = integrate(middle, b);
  return left.get() + right;
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& /*machine*/) { std::printf("%.8f\n", integrate(1e-4, 1)); });
}
