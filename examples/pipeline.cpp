// Two processes and the driver, in a line:   count --numbers--> square --squares--> driver
#include <iostream>
#include <tram/netconfig.hpp>

void count(tram::Out<int> out, int n) {
  for (int i = 1; i <= n; ++i) out.send(i);
}

void square(tram::In<int> in, tram::Out<int> out) {
  for (int x : in) out.send(x * x);
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    tram::Network net(machine, tram::Linear(2));
    auto numbers = net.channel<int>("numbers");
    auto squares = net.channel<int>("squares");
    net.place<count>(0, numbers.out(), 5);
    net.place<square>(1, numbers.in(), squares.out());
    auto results = squares.in();
    net.start();
    for (int y : results) std::cout << y << '\n';
  });
}
