--  On x86-64, C finds one register left for its 128 bits, and D follows an odd word on the stack.
package W is
   type Big is delta 0.01 digits 30;
   type Small is range 0 .. 100;
   type Word is mod 2**128;
   function F (N : Small; A, B, C : Big) return Big is (A + B + C + Big (N));
   function G (A, B, C : Word; N : Small; D : Word) return Word is (A + B + C + Word (N) - D);
end W;
