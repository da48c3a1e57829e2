package body Methods is
   procedure Count_Call is
   begin
      Calls := Calls + 1;
   end Count_Call;

   --  Newton's iteration, which leaves early once it stands still.
   function Root (X : Real) return Real is
      Guess : Real := X / 2 + 1.0;
      Next  : Real;
   begin
      if X < 0.0 then
         raise Constraint_Error;
      elsif X = 0.0 then
         return 0.0;
      end if;
      for Turn in 1 .. 16 loop
         Next := (Guess + Real (X / Guess)) / 2;
         exit when Next >= Guess;
         Guess := Next;
      end loop;
      return Guess;
   end Root;

   --  The index check fails from 8.0 on.
   function Interpolate (X : Real) return Real is
      Curve : constant array (0 .. 8) of Real := (0.0, 1.5, 2.25, 2.5, 2.0, 0.75, -1.0, -3.5, -7.0);
      Cell  : Integer := Integer (X);
   begin
      if X <= 0.0 then
         return Curve (Curve'First);
      end if;
      if Real (Cell) > X then
         Cell := Cell - 1;
      end if;
      return Curve (Cell) + (Curve (Cell + 1) - Curve (Cell)) * (X - Real (Cell));
   end Interpolate;

   type Bracket is record
      From  : Money;
      Share : Rate;
   end record;
   Brackets : constant array (Positive range <>) of Bracket :=
     ((12_570.0, 0.2), (50_270.0, 0.4), (From => 125_140.0, Share => 0.45));

   function Income_Tax (Income : Money) return Money is
      Rest : Money := Income;
      Tax  : Money := 0.0;
   begin
      for Each of reverse Brackets loop
         if Rest > Each.From then
            Tax := Tax + Money'Round ((Rest - Each.From) * Each.Share);
            Rest := Each.From;
         end if;
      end loop;
      return Tax;
   end Income_Tax;

   function Postage (To : Integer; Weight : Real) return Money is
      Base  : constant array (Zone, Boolean) of Money := ((1.1, 2.5), (3.2, 6.0), (4.75, 11.0));
      Where : constant Zone := Zone'Val (To);
      Price : Money := Base (Where, Weight > 2.0);
   begin
      case Where is
         when Home => return Price;
         when Near => Price := Price + 0.5;
         when Far  => Price := Price + Integer (Weight) * Money'(1.25);
      end case;
      return Money'Min (Price, 99.99);
   end Postage;

   function Compound (Amount : Money; Interest : Rate; Term : Years) return Money is
      Balance : Money := Amount;
   begin
      --  The subtype of Term bounds these loops.
      for Year in 1 .. Term loop
         Balance := Balance + Money'Round (Balance * Interest);
         if Balance > 250_000.0 then
            return Balance;
         end if;
      end loop;
      for Idle in reverse Term + 1 .. Years'Last - 2 loop
         Balance := Balance / 2 + Money (Idle);
         exit when Balance < 9_000.0;
      end loop;
      return Balance;
   end Compound;

   function Median (A, B, C : Real) return Real is
      Items : array (1 .. 3) of Real := (A, B, C);

      procedure Order (Low, High : in out Real) is
         Former : constant Real := Low;
      begin
         if Low > High then
            Low := High;
            High := Former;
         end if;
      end Order;
   begin
      Order (Items (1), Items (2));
      Order (Items (2), Items (3));
      Order (Items (1), Items (2));
      return Items (2);
   end Median;

   type Coefficients is array (Natural range <>) of Real;

   generic
      Terms : Coefficients;
   function Horner (X : Real) return Real;

   function Horner (X : Real) return Real is
      Sum   : Real := 0.0;
      Power : Integer := Terms'Last;
   begin
      while Power >= Terms'First loop
         Sum := Sum * X + Terms (Power);
         Power := Power - 1;
      end loop;
      return Sum;
   end Horner;

   function Cubic is new Horner ((1.0, -0.5, 0.25, 0.125));
   function Polynomial (X : Real) return Real renames Cubic;
end Methods;
