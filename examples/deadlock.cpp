// Two processes that swap numbers. Each sends before it receives, so neither can go on: the run ends with a report
// of the cycle, and status 3. With the argument "fixed", each sends and receives in parallel.
#include <iostream>
#include <tram/netconfig.hpp>

void swap_in_turn(int mine, tram::Out<int> out, tram::In<int> in) {
  out.send(mine);
  in.receive();
}

void swap_at_once(int mine, tram::Out<int> out, tram::In<int> in) {
  tram::par([&] { out.send(mine); }, [&] { in.receive(); });
}

template <auto Swap>
void run_pair(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(2));
  auto eastward = net.channel<int>("eastward");
  auto westward = net.channel<int>("westward");
  net.place<Swap>(0, 10, eastward.out(), westward.in());
  net.place<Swap>(1, 20, westward.out(), eastward.in());
  net.wait();
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine, const std::vector<std::string>& arguments) {
    if (arguments == std::vector<std::string>{"fixed"}) {
      run_pair<swap_at_once>(machine);
    } else {
      run_pair<swap_in_turn>(machine);
    }
    std::cout << "swapped\n";
  });
}
