--  The declarations that the one-line cases use.
package Shared is
   type Money is delta 0.01 digits 12;
   type Rate is delta 0.0001 digits 5;
   type Hundreds is delta 100.0 digits 3;
   subtype Petty is Money digits 4;
   type Sample is delta 2.0**(-15) range -1.0 .. 1.0;
   type Volts is delta 0.1 range -100.0 .. 100.0;
   subtype Coarse is Volts delta 1.0 range 0.0 .. 9.0;
   type Third is delta 1.0 / 3.0 range -10.0 .. 10.0 with Small => 1.0 / 3.0;
   type Degrees is delta 0.5 range 0.0 .. 360.0;
   for Degrees'Small use 0.25;
   type Roomy is delta 2.0**(-15) range -1.0 .. 1.0 with Size => 17;
   type Shaved is delta 2.0**(-11) range -1.0 .. 1.0 with Size => 12;
   type Wide is delta 1.0E-18 digits 38;
   type Real is digits 9 range -1.0E6 .. 1.0E6;
   type Count is range 0 .. 1000;
   type Byte is mod 256;
   type Clock is mod 12;
   type Colour is (Red, Green, Blue);
   subtype Cool is Colour range Green .. Blue;
   type Light is (Red, Amber, Green);
   type Roman is ('I', 'V', 'X');
   type Flag is new Boolean;
   type Metres is new Volts range 0.0 .. 50.0;

   type Vector is array (Positive range <>) of Integer;
   subtype Triple is Vector (1 .. 3);
   type Grid is array (1 .. 2, Colour) of Integer;
   type Point is record
      X, Y : Integer := 0;
   end record;
   type Shape (Round : Boolean := True) is record
      case Round is
         when True  => Radius : Integer;
         when False => Side : Integer;
      end case;
   end record;
   type Link is access all Integer;

   Primes : constant Triple := (2, 3, 5);
   Tenth  : constant := 0.1;
   Fee    : constant Money := 1.25;

   package Hidden is
      type Key is private;
      type Lock is limited private;
      type Level is range 0 .. 9;
      Top : constant Level := 9;
      function Make return Key;
   private
      type Key is new Integer;
      type Lock is new Integer;
      Secret : constant := 42;
      function Make return Key is (Secret);
   end Hidden;

   --  Each gives its argument, which is then not static.
   function Id (X : Integer) return Integer is (X);
   function Cash (X : Money) return Money is (X);
   function Volt (X : Volts) return Volts is (X);
   function Flt (X : Float) return Float is (X);
   function Yes return Boolean is (True);

   function Pick return Integer is (1);
   function Pick return Float is (2.0);
   function Mix (A : Integer; B : Integer := 10) return Integer is (A - B);
   function "+" (Left, Right : Point) return Point is (Left.X + Right.X, Left.Y + Right.Y);
   function "-" (Left, Right : Count) return Count is (7);
end Shared;
