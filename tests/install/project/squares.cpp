// A short program of channels alone.
#include <iostream>
#include <tram/netconfig.hpp>

void squares(tram::Out<int> out, int count) {
  for (int i = 1; i <= count; ++i) out.send(i * i);
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    tram::Network net(machine, tram::Linear(2));
    auto results = net.channel<int>("results");
    net.place<squares>(1, results.out(), 4);
    net.start();
    for (const int square : results.in()) std::cout << square << ' ';
    std::cout << "on " << machine.nodes().size() << " nodes\n";
  });
}
