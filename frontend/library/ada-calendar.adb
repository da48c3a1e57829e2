package body Ada.Calendar is
   One_Day : constant Span := 86_400.0;

   function Since_1970 return Duration
     with Import, External_Name => "clock";

   function Is_Leap (Year : Integer) return Boolean is
     (Year mod 4 = 0 and (Year mod 100 /= 0 or Year mod 400 = 0));

   function Days_In (Year : Integer) return Natural is (if Is_Leap (Year) then 366 else 365);

   function Days_In (Year : Integer; Month : Month_Number) return Natural is
     (case Month is
         when 2 => Days_In (Year) - 337,
         when 4 | 6 | 9 | 11 => 30,
         when others => 31);

   function Time_Of
     (Year    : Year_Number;
      Month   : Month_Number;
      Day     : Day_Number;
      Seconds : Day_Duration := 0.0) return Time
   is
      Days : Natural := Day - 1;
   begin
      if Day > Days_In (Year, Month) then
         raise Time_Error;
      end if;
      for Earlier in Year_Number'First .. Year - 1 loop
         Days := Days + Days_In (Earlier);
      end loop;
      for Earlier in 1 .. Month - 1 loop
         Days := Days + Days_In (Year, Earlier);
      end loop;
      return (Since_1901 => Days * One_Day + Span (Seconds));
   end Time_Of;

   function Clock return Time is (Time_Of (1970, 1, 1) + Since_1970);

   type Date_Parts is record
      Year, Month, Day : Integer;
      Seconds          : Day_Duration;
   end record;

   function Parts (Date : Time) return Date_Parts is
      type Whole is delta 1.0 digits 18;
      Days   : constant Natural := Natural (Whole (abs Date.Since_1901 / One_Day));
      Result : Date_Parts := (Year_Number'First, 1, Days + 1, 0.0);
   begin
      while Result.Day > Days_In (Result.Year) loop
         Result.Day := Result.Day - Days_In (Result.Year);
         Result.Year := Result.Year + 1;
      end loop;
      while Result.Day > Days_In (Result.Year, Result.Month) loop
         Result.Day := Result.Day - Days_In (Result.Year, Result.Month);
         Result.Month := Result.Month + 1;
      end loop;
      if Date.Since_1901 < 0.0 or Result.Year not in Year_Number then
         raise Time_Error;
      end if;
      Result.Seconds := Duration (Date.Since_1901 - Days * One_Day);
      return Result;
   end Parts;

   procedure Split
     (Date    : Time;
      Year    : out Year_Number;
      Month   : out Month_Number;
      Day     : out Day_Number;
      Seconds : out Day_Duration)
   is
      Each : constant Date_Parts := Parts (Date);
   begin
      Year := Each.Year;
      Month := Each.Month;
      Day := Each.Day;
      Seconds := Each.Seconds;
   end Split;

   function Year (Date : Time) return Year_Number is (Parts (Date).Year);
   function Month (Date : Time) return Month_Number is (Parts (Date).Month);
   function Day (Date : Time) return Day_Number is (Parts (Date).Day);
   function Seconds (Date : Time) return Day_Duration is (Parts (Date).Seconds);

   function "+" (Left : Time; Right : Duration) return Time is
   begin
      return (Since_1901 => Left.Since_1901 + Span (Right));
   exception
      when Constraint_Error => raise Time_Error;
   end "+";

   function "+" (Left : Duration; Right : Time) return Time is (Right + Left);

   function "-" (Left : Time; Right : Duration) return Time is
   begin
      return (Since_1901 => Left.Since_1901 - Span (Right));
   exception
      when Constraint_Error => raise Time_Error;
   end "-";

   function "-" (Left, Right : Time) return Duration is
   begin
      return Duration (Left.Since_1901 - Right.Since_1901);
   exception
      when Constraint_Error => raise Time_Error;
   end "-";

   function "<" (Left, Right : Time) return Boolean is (Left.Since_1901 < Right.Since_1901);
   function "<=" (Left, Right : Time) return Boolean is (Left.Since_1901 <= Right.Since_1901);
   function ">" (Left, Right : Time) return Boolean is (Right < Left);
   function ">=" (Left, Right : Time) return Boolean is (Right <= Left);
end Ada.Calendar;
