// Solves a small system whose answer is 1, 2, 3.
#include <iostream>
#include <tram/tram.hpp>

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    const double a[] = {1, 4, 7, 2, 5, 8, 3, 6, 10};
    const double b[] = {14, 32, 53};
    const auto solution = tram::solve(tram::DistMatrix<double>(machine, tram::View(a, 3, 3)),
                                      tram::DistMatrix<double>(machine, tram::View(b, 3, 1)));
    const tram::Matrix<double> x = solution.x.gather();
    std::cout << x(0, 0) << ' ' << x(1, 0) << ' ' << x(2, 0) << " on " << machine.nodes().size() << " nodes\n";
  });
}
