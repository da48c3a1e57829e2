--  Names and types that a C header must take care over.
package Awkward is
   type Money is delta 0.01 digits 12;
   type Wide is delta 1.0E-18 digits 38;
   type Sample is delta 2.0**(-15) range -1.0 .. 1.0;
   type Mark is ('*', '/', '?', Other);
   type Octet is mod 256;

   function Scale (Double : Money; Class : Sample) return Money is (Double * Class);
   function Scale (Result : Wide; Rows : Integer) return Wide is (Result * Rows);
   function "*" (Left : Mark; Right : Octet) return Boolean is (Left = Other and Right > 7);
   function Half (Int8_T : Float) return Long_Float is (Long_Float (Int8_T) / 2.0);
   function Limit return Money is (Money'Last);
end Awkward;
