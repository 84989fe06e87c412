// A peer in Python: a script below bench/ that ends in peer.serve(), and times its own calls.
#pragma once

#include <span>

#include "bench/lab/daemon.h"

namespace sinew::bench {

class PythonPeer {
 public:
  // Runs the script with the first Python that has its imports: $SINEW_PYTHON, that in .venv/, the
  // system's, or the one on the PATH. OMP_NUM_THREADS is contest_threads().
  PythonPeer(Workspace& workspace, const std::string& script);

  // Empty if the peer runs. Otherwise why it does not.
  const std::string& absence() const { return absence_; }
  // Gives the path of a new file with these bytes, for numpy.fromfile().
  std::string share(std::span<const std::byte> bytes);
  // Calls one of the script's functions, and gives the numbers that it returns: none if the peer is
  // absent. Throws std::runtime_error with the last words of a peer that fails.
  std::vector<double> call(const std::string& function, const std::vector<std::string>& arguments);

 private:
  std::optional<std::string> next_line();

  Workspace& workspace_;
  std::string absence_;
  Transcript output_;
  channels::Fd socket_;
  std::optional<Child> process_;
};

}  // namespace sinew::bench
