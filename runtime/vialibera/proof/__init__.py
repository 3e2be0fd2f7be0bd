"""The proof: properties, induction, counterexamples and AIGER. Import its modules by name; the SAT
solver is loaded only with those that need it."""
