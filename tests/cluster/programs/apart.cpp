// A driver that never calls serve_if_node, and a node program for it. Each has a function and a type that the other
// lacks.
#include <iostream>
#include <tram/netconfig.hpp>

namespace {

using Own = std::conditional_t<IS_DRIVER, short, std::vector<float>>;

void send_own(tram::Out<Own> out) { out.send({}); }
void spell(const tram::Mesh& mesh, int number) { mesh.to<std::string>(mesh.driver()).send(std::to_string(number)); }

void drive(const char* node_program) {
  tram::Machine machine({.threads = 1, .nodes = 2, .node_program = node_program});
  for (const bool shared : {true, false}) {
    tram::Network net(machine, tram::Linear(2));
    const tram::Mesh mesh = net.mesh("words");
    auto own = net.channel<Own>("own", 1);
    shared ? net.place<spell>(1, mesh, 42) : net.place<send_own>(1, own.out());
    net.start();
    if (shared) std::cout << mesh.from<std::string>(1).receive() << '\n';
    net.wait();
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (IS_DRIVER == 0) tram::serve_if_node(argc, argv);
  drive(argv[1]);
} catch (const tram::Error& error) {
  std::cout << error.what() << '\n';
}
