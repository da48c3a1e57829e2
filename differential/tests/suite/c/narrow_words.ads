package Narrow_Words is
   type Byte is delta 2.0**(-8) range 0.0 .. 1.0 - 2.0**(-8) with Size => 8;
   type Nibble is delta 1.0 range -8.0 .. 7.0 with Size => 4;
   function Mix (A, B : Byte) return Byte is (A + B);
   function Step (A : Nibble) return Nibble is (A + 5.0);
end Narrow_Words;
